// A node only ever locks the next.
// expect: clean
package listwalk;

public class ListWalk {
    private ListWalk next;

    public synchronized int length() {
        return next == null ? 1 : 1 + next.length();
    }
}
