// Helper methods return holding a lock.
// expect: deadlock resource
package wrappers;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class Wrappers {
    private final Lock state = new ReentrantLock();
    private final Lock queue = new ReentrantLock();

    private void lockState() {
        state.lock(); // BLOCKED
    }

    private Lock queue() {
        return queue;
    }

    public void one() {
        lockState();
        queue().lock(); // BLOCKED
        queue().unlock();
        state.unlock();
    }

    public void two() {
        if (queue.tryLock()) {
            lockState();
            state.unlock();
            queue.unlock();
        }
    }
}
