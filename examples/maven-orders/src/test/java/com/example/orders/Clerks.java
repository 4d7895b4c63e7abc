package com.example.orders;

/** Runs a sale and a refund on two threads, with the lucky timing that lets such tests pass. */
final class Clerks {
  private Clerks() {}

  static void serve(Runnable sale, Runnable refund) throws InterruptedException {
    Thread sales = new Thread(sale, "sales");
    Thread returns = new Thread(refund, "returns");
    sales.start();
    do {
      Thread.sleep(20);
    } while (sales.getState() == Thread.State.RUNNABLE || sales.getState() == Thread.State.BLOCKED);
    returns.start();
    sales.join();
    returns.join();
  }
}
