// Both orders are only reached under the same lock.
// expect: clean
package gated;

public class Gated {
    private static final Object A = new Object();
    private static final Object B = new Object();
    private static final Object C = new Object();

    public static void one() {
        synchronized (C) {
            both(A, B);
        }
    }

    public static void two() {
        gated(() -> both(B, A));
    }

    private static void gated(Runnable work) {
        synchronized (C) {
            work.run();
        }
    }

    private static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }
}
