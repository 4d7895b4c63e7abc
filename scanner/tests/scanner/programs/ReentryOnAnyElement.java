// Whichever element is locked, the same one is locked again.
// expect: clean
package reentryonanyelement;

import java.util.Random;

public class ReentryOnAnyElement {
    synchronized void touch() {}

    public static void main(String[] args) throws Exception {
        ReentryOnAnyElement[] cells = new ReentryOnAnyElement[] {new ReentryOnAnyElement(), new ReentryOnAnyElement()};
        Runnable work = () -> {
            int i = new Random().nextInt(2);
            synchronized (cells[i]) {
                cells[i].touch();
            }
        };
        new Thread(work).start();
        work.run();
    }
}
