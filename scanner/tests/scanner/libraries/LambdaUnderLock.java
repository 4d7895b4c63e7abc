// A helper runs a lambda while it holds a lock.
// expect: deadlock resource
package lambdaunderlock;

public class LambdaUnderLock {
    private static final Object A = new Object();
    private static final Object B = new Object();
    private static final Object C = new Object();

    private static void withA(Runnable work) {
        synchronized (A) { // BLOCKED
            work.run();
        }
    }

    public static void one() {
        withA(() -> {
            synchronized (B) { // BLOCKED
                Thread.yield();
            }
        });
    }

    public static void two() {
        synchronized (B) {
            withA(Thread::yield);
        }
    }
}
