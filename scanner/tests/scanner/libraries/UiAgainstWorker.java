// Only one of the orders is confined to the UI thread.
// expect: deadlock resource
package uiagainstworker;

public class UiAgainstWorker {
    @interface MainThread {}

    private static final Object A = new Object();
    private static final Object B = new Object();
    private static final Object C = new Object();

    @MainThread public static void one() {
        synchronized (A) {
            synchronized (B) { // BLOCKED
                Thread.yield();
            }
        }
    }

    public static void two() {
        synchronized (B) {
            synchronized (A) { // BLOCKED
                Thread.yield();
            }
        }
    }
}
