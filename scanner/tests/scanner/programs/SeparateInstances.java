// The two orders are taken on different pairs of objects.
// expect: clean
package separateinstances;

public class SeparateInstances {
    static class Pair {
        final Object left = new Object();
        final Object right = new Object();
    }

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    static Pair make() {
        return new Pair();
    }

    public static void main(String[] args) throws Exception {
        Pair one = make();
        Pair other = make();
        new Thread(() -> both(one.left, one.right)).start();
        both(other.right, other.left);
    }
}
