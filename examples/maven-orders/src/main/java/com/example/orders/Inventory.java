package com.example.orders;

public final class Inventory {
  private int stock;

  public Inventory(int stock) {
    this.stock = stock;
  }

  /** Books the sale before anybody can see the lower stock. */
  public synchronized void sell(int items, Ledger ledger) {
    stock -= items;
    ledger.book(items);
  }

  public synchronized void restock(int items) {
    stock += items;
  }

  public synchronized int stock() {
    return stock;
  }
}
