// A listener is called through its interface, and calls back.
// expect: deadlock resource
package storedlistener;

import java.util.ArrayList;
import java.util.List;

public class StoredListener {
    public interface Listener {
        void changed();
    }

    public static class View implements Listener {
        private StoredListener model;

        public synchronized void changed() {
            Thread.yield(); // BLOCKED
        }

        public synchronized void paint() {
            model.get();
        }
    }

    private final List<Listener> listeners = new ArrayList<>();

    public synchronized void set() {
        listeners.forEach(listener -> listener.changed());
    }

    public synchronized int get() {
        return 1; // BLOCKED
    }
}
