// The opposite order is in code that main never reaches.
// expect: clean
package deadcode;

public class DeadCode {
    static final Object A = new Object();
    static final Object B = new Object();

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    static synchronized void unused() {
        both(B, A);
    }

    static void work(boolean reversed) {
        if (reversed) {
            both(B, A);
        } else {
            both(A, B);
        }
    }

    public static void main(String[] args) throws Exception {
        new Thread(() -> work(false)).start();
        work(false);
    }
}
