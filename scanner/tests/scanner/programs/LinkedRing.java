// Nodes are linked into a ring through a field that is set later.
// expect: deadlock resource
package linkedring;

public class LinkedRing {
    static class Node implements Runnable {
        Node next;

        synchronized void receive() {
            Thread.yield(); // BLOCKED
        }

        public synchronized void run() {
            next.receive();
        }
    }

    public static void main(String[] args) throws Exception {
        Node head = new Node();
        Node last = head;
        for (int i = 0; i < 6; i++) {
            last.next = new Node();
            last = last.next;
        }
        last.next = head;
        Node node = head;
        do {
            new Thread(node).start();
            node = node.next;
        } while (node != head);
    }
}
