// invokeAll returns only when its tasks have ended.
// expect: clean
package invokealltwice;

import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

public class InvokeAllTwice {
    static final Object A = new Object();
    static final Object B = new Object();

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    static List<Callable<Object>> tasks(Object first, Object second) {
        Callable<Object> task = () -> {
            both(first, second);
            return null;
        };
        return List.of(task, task);
    }

    public static void main(String[] args) throws Exception {
        ExecutorService pool = Executors.newCachedThreadPool();
        pool.invokeAll(tasks(A, B));
        pool.invokeAll(tasks(B, A));
    }
}
