// A service joins its worker in a synchronized method that the worker needs.
// expect: deadlock mixed
package joinunderlock;

public class JoinUnderLock {
    Thread worker;

    synchronized void tick() {
        Thread.yield(); // BLOCKED
    }

    synchronized void stop() throws InterruptedException {
        worker.join(); // BLOCKED
    }

    public static void main(String[] args) throws Exception {
        JoinUnderLock service = new JoinUnderLock();
        service.worker = new Thread(service::tick);
        service.worker.start();
        service.stop();
    }
}
