// Both orders are confined to the UI thread.
// expect: clean
package uiconfined;

import javax.swing.SwingUtilities;

public class UiConfined {
    @interface UiThread {}

    private static final Object A = new Object();
    private static final Object B = new Object();
    private static final Object C = new Object();

    @UiThread public static void one() {
        synchronized (A) {
            synchronized (B) {
                Thread.yield();
            }
        }
    }

    public static void two() {
        SwingUtilities.invokeLater(() -> {
            synchronized (B) {
                synchronized (A) {
                    Thread.yield();
                }
            }
        });
    }
}
