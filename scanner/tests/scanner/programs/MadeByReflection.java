// The task is made from its class name.
// expect: deadlock resource
package madebyreflection;

public class MadeByReflection {
    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) { // BLOCKED
                Thread.yield();
            }
        }
    }

    public static class Task implements Runnable {
        public void run() {
            both("a", "b");
        }
    }

    public static void main(String[] args) throws Exception {
        Class<?> type = Class.forName("madebyreflection.MadeByReflection$Task");
        new Thread((Runnable) type.getConstructor().newInstance()).start();
        both("b", "a");
    }
}
