// The size of the ring comes from the command line.
// expect: deadlock resource
package philosophersofanynumber;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

public class PhilosophersOfAnyNumber {
    static class Seat extends Thread {
        final Lock left;
        final Lock right;

        Seat(Lock left, Lock right) {
            this.left = left;
            this.right = right;
        }

        public void run() {
            while (true) {
                left.lock();
                right.lock(); // BLOCKED
                right.unlock();
                left.unlock();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        List<Lock> forks = new ArrayList<>();
        for (int i = 0; i < Integer.parseInt(args[0]); i++) {
            forks.add(new ReentrantLock());
        }
        for (int i = 0; i < forks.size(); i++) {
            new Seat(forks.get(i), forks.get((i + 1) % forks.size())).start();
        }
    }
}
