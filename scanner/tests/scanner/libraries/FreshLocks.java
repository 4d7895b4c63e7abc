// The locks never leave the method.
// expect: clean
package freshlocks;

public class FreshLocks {
    public synchronized void touch() {}

    public synchronized FreshLocks copy() {
        FreshLocks copy = new FreshLocks();
        copy.touch();
        synchronized (copy) {
            touch();
        }
        return copy;
    }
}
