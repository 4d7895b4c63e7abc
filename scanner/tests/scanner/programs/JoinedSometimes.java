// The join is conditional, so it orders nothing.
// expect: deadlock resource
package joinedsometimes;

public class JoinedSometimes {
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
        if (args.length > 0) {
            worker.join();
        }
        both(B, A);
    }
}
