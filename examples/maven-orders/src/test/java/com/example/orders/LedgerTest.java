package com.example.orders;

import static org.junit.Assert.assertEquals;

import org.junit.Test;

/** JUnit 4. */
public class LedgerTest {
  @Test
  public void refundIsDeducted() throws InterruptedException {
    Inventory inventory = new Inventory(10);
    Ledger ledger = new Ledger();
    Clerks.serve(() -> inventory.sell(5, ledger), () -> ledger.refund(2, inventory));
    assertEquals(3, ledger.sold());
  }
}
