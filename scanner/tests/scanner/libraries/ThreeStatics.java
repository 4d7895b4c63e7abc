// Three methods close a cycle of three locks.
// expect: deadlock resource
package threestatics;

public class ThreeStatics {
    private static final Object A = new Object();
    private static final Object B = new Object();
    private static final Object C = new Object();

    public static void one() {
        synchronized (A) {
            synchronized (B) { // BLOCKED
                Thread.yield();
            }
        }
    }

    public static void two() {
        synchronized (B) {
            synchronized (C) { // BLOCKED
                Thread.yield();
            }
        }
    }

    public static void three() {
        synchronized (C) {
            synchronized (A) { // BLOCKED
                Thread.yield();
            }
        }
    }
}
