// A node locks its children, and also its parent.
// expect: deadlock resource
package parentandchildren;

import java.util.ArrayList;
import java.util.List;

public class ParentAndChildren {
    private ParentAndChildren parent;
    private final List<ParentAndChildren> children = new ArrayList<>();

    private synchronized void touch() {
        Thread.yield(); // BLOCKED
    }

    public synchronized void down() {
        for (ParentAndChildren child : children) {
            child.touch();
        }
    }

    public synchronized void up() {
        parent.touch();
    }
}
