// Each thread has a gate of its own, which keeps nobody out.
// expect: deadlock resource
package owngates;

public class OwnGates {
    static final Object A = new Object();
    static final Object B = new Object();

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) { // BLOCKED
                Thread.yield();
            }
        }
    }

    static void guarded(Object first, Object second) {
        synchronized (new Object()) {
            both(first, second);
        }
    }

    public static void main(String[] args) throws Exception {
        new Thread(() -> guarded(A, B)).start();
        guarded(B, A);
    }
}
