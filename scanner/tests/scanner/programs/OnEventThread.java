// Both orders are taken on the one event thread.
// expect: clean
package oneventthread;

import javax.swing.SwingUtilities;

public class OnEventThread {
    static final Object A = new Object();
    static final Object B = new Object();

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        SwingUtilities.invokeLater(() -> both(A, B));
        SwingUtilities.invokeLater(() -> both(B, A));
    }
}
