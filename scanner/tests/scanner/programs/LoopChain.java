// A long loop links fresh locks, and the ends stay apart.
// expect: clean
package loopchain;

public class LoopChain {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        Object first = new Object();
        Object previous = first;
        for (int i = 0; i < 500; i++) {
            Object in = previous;
            Object out = new Object();
            new Thread(() -> both(in, out)).start();
            previous = out;
        }
        both(previous, new Object());
    }
}
