// A lock that was only tried is held all the same.
// expect: deadlock resource
package triedfirst;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class TriedFirst {
    static void both(Lock first, Lock second) {
        boolean isHeld = first.tryLock();
        if (isHeld) {
            second.lock(); // BLOCKED
            second.unlock();
            first.unlock();
        }
    }

    public static void main(String[] args) throws Exception {
        Lock a = new ReentrantLock();
        Lock b = new ReentrantLock();
        new Thread(() -> both(a, b)).start();
        both(b, a);
    }
}
