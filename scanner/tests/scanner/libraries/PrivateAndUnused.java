// No caller can reach the opposite order.
// expect: clean
package privateandunused;

public class PrivateAndUnused {
    private static final Object A = new Object();
    private static final Object B = new Object();
    private static final Object C = new Object();

    public static void one() {
        synchronized (A) {
            synchronized (B) {
                Thread.yield();
            }
        }
    }

    private static void two() {
        synchronized (B) {
            synchronized (A) {
                Thread.yield();
            }
        }
    }
}
