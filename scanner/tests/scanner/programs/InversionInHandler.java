// The opposite order is taken only after an exception.
// expect: deadlock resource
package inversioninhandler;

public class InversionInHandler {
    static final Object A = new Object();
    static final Object B = new Object();

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) { // BLOCKED
                Thread.yield();
            }
        }
    }

    public static void main(String[] args) throws Exception {
        new Thread(() -> both(A, B)).start();
        try {
            Integer.parseInt(args[0]);
        } catch (NumberFormatException e) {
            both(B, A);
        }
    }
}
