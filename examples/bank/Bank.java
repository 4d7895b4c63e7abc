/** Two tellers move money in opposite directions. This run never hangs, but one in which they overlap can. */
public class Bank {
  static void transfer(Account from, Account to, int amount) {
    synchronized (from) {
      synchronized (to) {
        from.balance -= amount;
        to.balance += amount;
      }
    }
  }

  public static void main(String[] args) throws InterruptedException {
    Account alice = new Account();
    Account bob = new Account();
    Thread first = new Thread(() -> transfer(alice, bob, 10), "teller-1");
    Thread second = new Thread(() -> transfer(bob, alice, 25), "teller-2");

    first.start();
    // Stands in for the lucky timing that hides such a bug: the first teller is done before the second arrives.
    Thread.sleep(200);
    second.start();

    first.join();
    second.join();
    System.out.println("Alice has " + alice.balance + ", Bob has " + bob.balance);
  }
}

class Account {
  int balance = 100;
}
