package com.example.orders;

public final class Ledger {
  private int sold;

  public synchronized void book(int items) {
    sold += items;
  }

  /** Puts the items back before anybody can see the refund. */
  public synchronized void refund(int items, Inventory inventory) {
    sold -= items;
    inventory.restock(items);
  }

  public synchronized int sold() {
    return sold;
  }
}
