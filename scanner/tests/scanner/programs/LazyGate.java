// The gate is a singleton that is made on demand.
// expect: clean
package lazygate;

public class LazyGate {
    static final Object A = new Object();
    static final Object B = new Object();

    static Object gate;

    static synchronized Object gate() {
        if (gate == null) {
            gate = new Object();
        }
        return gate;
    }

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    static void guarded(Object first, Object second) {
        synchronized (gate()) {
            both(first, second);
        }
    }

    public static void main(String[] args) throws Exception {
        new Thread(() -> guarded(A, B)).start();
        guarded(B, A);
    }
}
