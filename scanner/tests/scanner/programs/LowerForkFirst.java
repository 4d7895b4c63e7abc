// A ring of any size, where each takes the fork with the lower index first.
// expect: clean
package lowerforkfirst;

import java.util.Arrays;
import java.util.stream.IntStream;

public class LowerForkFirst {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        int seats = Integer.parseInt(args[0]);
        Object[] forks = new Object[seats];
        Arrays.setAll(forks, i -> new Object());
        IntStream.range(0, seats).forEach(i -> {
            int next = (i + 1) % seats;
            new Thread(() -> both(forks[Math.min(i, next)], forks[Math.max(i, next)])).start();
        });
    }
}
