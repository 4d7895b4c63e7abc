// The last philosopher takes the forks the other way round.
// expect: clean
package lefthandedphilosopher;

public class LeftHandedPhilosopher {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        int seats = 7;
        Object[] forks = new Object[seats];
        for (int i = 0; i < seats; i++) {
            forks[i] = new Object();
        }
        for (int i = 0; i < seats; i++) {
            Object left = forks[i];
            Object right = forks[(i + 1) % seats];
            new Thread(i == seats - 1 ? () -> both(right, left) : () -> both(left, right)).start();
        }
    }
}
