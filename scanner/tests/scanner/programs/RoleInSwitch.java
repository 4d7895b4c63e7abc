// A switch on a constant gives the opposite order to no thread.
// expect: clean
package roleinswitch;

public class RoleInSwitch {
    static final Object A = new Object();
    static final Object B = new Object();

    static void both(Object first, Object second) {
        synchronized (first) {
            synchronized (second) {
                Thread.yield();
            }
        }
    }

    static void work(int role) {
        switch (role) {
            case 0: both(A, B);
            break;
            case 1: both(A, A);
            break;
            default: both(B, A);
        }
    }

    public static void main(String[] args) throws Exception {
        new Thread(() -> work(0)).start();
        work(1);
    }
}
