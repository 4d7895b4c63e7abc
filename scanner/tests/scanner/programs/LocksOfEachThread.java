// Each thread inverts a pair of its own.
// expect: clean
package locksofeachthread;

public class LocksOfEachThread {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    static final ThreadLocal<Object[]> OWN = ThreadLocal.withInitial(() -> new Object[] {new Object(), new Object()});

    public static void main(String[] args) throws Exception {
        new Thread(() -> both(OWN.get()[0], OWN.get()[1])).start();
        both(OWN.get()[1], OWN.get()[0]);
    }
}
