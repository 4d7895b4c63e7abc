// A semaphore keeps one philosopher from the table.
// expect: clean
package fourseatsforfive;

import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;
import java.util.stream.Stream;

public class FourSeatsForFive {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        Semaphore seats = new Semaphore(4);
        List<Object> forks = Stream.generate(Object::new).limit(5).collect(Collectors.toList());
        for (int i = 0; i < 5; i++) {
            int seat = i;
            new Thread(() -> {
                seats.acquireUninterruptibly();
                both(forks.get(seat), forks.get((seat + 1) % 5));
                seats.release();
            }).start();
        }
    }
}
