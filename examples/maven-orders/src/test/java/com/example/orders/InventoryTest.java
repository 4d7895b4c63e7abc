package com.example.orders;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.verify;

import org.junit.jupiter.api.Test;

class InventoryTest {
  private final Inventory inventory = new Inventory(10);

  @Test
  void saleIsBooked() {
    Ledger ledger = mock(Ledger.class);
    inventory.sell(3, ledger);
    verify(ledger).book(3);
  }

  @Test
  void stockSurvivesSaleAndRefund() throws InterruptedException {
    Ledger ledger = new Ledger();
    Clerks.serve(() -> inventory.sell(3, ledger), () -> ledger.refund(1, inventory));
    assertEquals(8, inventory.stock());
  }
}
