// A long loop links fresh locks, and the last is linked to the first.
// expect: deadlock resource
package loopring;

public class LoopRing {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) { // BLOCKED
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
        both(previous, first);
    }
}
