// Each thread starts the next, to an unknown depth, and the ends stay apart.
// expect: clean
package recursivechain;

public class RecursiveChain {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    static void build(int nodes, Object in, Object end) {
        if (nodes == 0) {
            both(in, end);
        } else {
            Object out = new Object();
            new Thread(() -> build(nodes - 1, out, end)).start();
            both(in, out);
        }
    }

    public static void main(String[] args) throws Exception {
        Object origin = new Object();
        build(args.length, origin, new Object());
    }
}
