// An enum, a string and a type each choose the same order.
// expect: clean
package chosenbyconstants;

public class ChosenByConstants {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    enum Way { UP, DOWN }

    static void work(Way way, String name, Object task) {
        switch (way) {
            case UP -> both("a", "b");
            case DOWN -> both("b", "a");
        }
        if (name.equals("down") || task instanceof Runnable) {
            both("b", "a");
        }
    }

    public static void main(String[] args) throws Exception {
        new Thread(() -> work(Way.UP, "up", new ChosenByConstants())).start();
        both("a", "b");
    }
}
