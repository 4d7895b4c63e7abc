class Account(var balance: Int) {
  def transfer(to: Account): Unit = synchronized {
    to.synchronized { // BLOCKED
      balance -= 1
      to.balance += 1
    }
  }
}

object Bank {
  val savings = new Account(10)
  val current = new Account(10)

  def main(args: Array[String]): Unit =
    for ((from, to) <- List((savings, current), (current, savings)))
      new Thread(() => from.transfer(to)).start()
}
