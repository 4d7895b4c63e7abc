// A recursion returns the node that its caller links to, and the ends meet.
// expect: deadlock resource
package ringofreturnednodes;

public class RingOfReturnedNodes {
    RingOfReturnedNodes next;

    synchronized void send() {
        next.receive();
    }

    synchronized void receive() {
        Thread.yield(); // BLOCKED
    }

    static RingOfReturnedNodes build(int count, RingOfReturnedNodes end) {
        if (count == 0) {
            return end;
        }
        RingOfReturnedNodes node = new RingOfReturnedNodes();
        node.next = build(count - 1, end);
        new Thread(node::send).start();
        return node;
    }

    public static void main(String[] args) throws Exception {
        RingOfReturnedNodes head = new RingOfReturnedNodes();
        head.next = build(args.length, head);
        head.send();
    }
}
