// The opposite order only tries its second lock.
// expect: clean
package onlytried;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class OnlyTried {
    private final Lock state = new ReentrantLock();
    private final Lock queue = new ReentrantLock();

    public void one() {
        state.lock();
        queue.lock();
        queue.unlock();
        state.unlock();
    }

    public void two() {
        queue.lock();
        if (state.tryLock()) {
            state.unlock();
        }
        queue.unlock();
    }
}
