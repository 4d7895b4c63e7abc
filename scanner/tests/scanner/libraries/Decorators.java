// Wrappers of two kinds each lock around what they wrap.
// expect: clean
package decorators;

public class Decorators {
    public interface Sink {
        void write();
    }

    public static class Buffered implements Sink {
        private final Sink inner;

        public Buffered(Sink inner) {
            this.inner = inner;
        }

        public synchronized void write() {
            inner.write();
        }
    }

    public static class Counted implements Sink {
        private final Sink inner;

        public Counted(Sink inner) {
            this.inner = inner;
        }

        public synchronized void write() {
            inner.write();
        }
    }
}
