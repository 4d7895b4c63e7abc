// A join with a timeout orders nothing.
// expect: deadlock resource
package joinedbriefly;

public class JoinedBriefly {
    static final Object A = new Object();
    static final Object B = new Object();

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) { // BLOCKED
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        Thread worker = new Thread(() -> both(A, B));
        worker.start();
        worker.join(10);
        both(B, A);
    }
}
