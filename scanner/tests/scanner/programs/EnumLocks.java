// The locks are enum constants, and a switch picks the order.
// expect: deadlock resource
package enumlocks;

public class EnumLocks {
    enum Side {
        LEFT, RIGHT
    }

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) { // BLOCKED
                Thread.yield();
            }
        }
    }

    static void work(Side side) {
        switch (side) {
            case LEFT: both(Side.LEFT, Side.RIGHT);
            break;
            default: both(Side.RIGHT, Side.LEFT);
        }
    }

    public static void main(String[] args) throws Exception {
        for (Side side : Side.values()) {
            new Thread(() -> work(side)).start();
        }
    }
}
