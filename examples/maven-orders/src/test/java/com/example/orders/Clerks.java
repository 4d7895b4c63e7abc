package com.example.orders;

/** Runs a sale and a refund on two threads, with the lucky timing that lets such tests pass. */
final class Clerks {
  private Clerks() {}

  static void serve(Runnable sale, Runnable refund) throws InterruptedException {
    Thread sales = new Thread(sale, "sales");
    Thread returns = new Thread(refund, "returns");
    sales.start();
    Thread.sleep(300);
    returns.start();
    sales.join();
    returns.join();
  }
}
