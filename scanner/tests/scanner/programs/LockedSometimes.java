// The first lock is taken on only one path.
// expect: deadlock resource
package lockedsometimes;

import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class LockedSometimes {
    static void both(boolean isShared, Lock first, Lock second) {
        if (isShared) {
            first.lock();
        }
        second.lock(); // BLOCKED
        second.unlock();
        if (isShared) {
            first.unlock();
        }
    }

    public static void main(String[] args) throws Exception {
        Lock a = new ReentrantLock();
        Lock b = new ReentrantLock();
        new Thread(() -> both(args.length > 0, a, b)).start();
        both(args.length > 0, b, a);
    }
}
