// The locks are looked up in a map, always in one order.
// expect: clean
package locksbynameinorder;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

public class LocksByNameInOrder {
    static final Map<String, Object> LOCKS = new ConcurrentHashMap<>();

    static Object named(String name) {
        return LOCKS.computeIfAbsent(name, key -> new Object());
    }

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        CompletableFuture.runAsync(() -> both(named("a"), named("b")));
        both(named("a"), named("b"));
    }
}
