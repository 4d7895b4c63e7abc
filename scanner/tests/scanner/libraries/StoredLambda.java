// The listener is a lambda that was stored earlier.
// expect: deadlock resource
package storedlambda;

public class StoredLambda {
    public interface Listener {
        void changed();
    }

    private static final Object A = new Object();
    private static final Object B = new Object();
    private static final Object C = new Object();

    private Listener listener;

    public void watch() {
        listener = () -> {
            synchronized (B) { // BLOCKED
                Thread.yield();
            }
        };
    }

    public void fire() {
        synchronized (A) {
            listener.changed();
        }
    }

    public void read() {
        synchronized (B) {
            synchronized (A) { // BLOCKED
                Thread.yield();
            }
        }
    }
}
