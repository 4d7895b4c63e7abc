// A listener that a model calls under its lock reads the model under its own.
// expect: deadlock resource
package listenercallsback;

import java.util.ArrayList;
import java.util.List;
import java.util.Timer;
import java.util.TimerTask;

public class ListenerCallsBack {
    interface Listener {
        void changed();
    }

    static class Model {
        final List<Listener> listeners = new ArrayList<>();

        synchronized void set() {
            for (Listener listener : listeners) {
                listener.changed();
            }
        }

        synchronized int get() {
            return 1; // BLOCKED
        }
    }

    static class View implements Listener {
        Model model;

        public synchronized void changed() {
            Thread.yield(); // BLOCKED
        }

        synchronized void paint() {
            model.get();
        }
    }

    public static void main(String[] args) throws Exception {
        Model model = new Model();
        View view = new View();
        new Timer().schedule(new TimerTask() {
            public void run() {
                model.set();
            }
        }, 10);
        view.model = model;
        model.listeners.add(view);
        view.paint();
    }
}
