// Two workers cannot close a cycle of three tasks.
// expect: clean
package poolsmallerthanring;

import java.util.concurrent.Executor;
import java.util.concurrent.Executors;

public class PoolSmallerThanRing {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        Executor pool = Executors.newFixedThreadPool(2);
        pool.execute(() -> both("a", "b"));
        pool.execute(() -> both("b", "c"));
        pool.execute(() -> both("c", "a"));
    }
}
