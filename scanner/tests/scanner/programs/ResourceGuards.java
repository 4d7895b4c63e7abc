// Locks are taken in constructors and released by close.
// expect: deadlock resource
package resourceguards;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class ResourceGuards {
    static class Guard implements AutoCloseable {
        final Lock lock;

        Guard(Lock lock) {
            this.lock = lock;
            lock.lock(); // BLOCKED
        }

        public void close() {
            lock.unlock();
        }
    }

    static void both(Lock first, Lock second) {
        try (Guard outer = new Guard(first); Guard inner = new Guard(second)) {
            Thread.yield();
        }
    }

    public static void main(String[] args) throws Exception {
        Lock a = new ReentrantLock();
        Lock b = new ReentrantLock();
        new Thread(() -> both(a, b)).start();
        both(b, a);
    }
}
