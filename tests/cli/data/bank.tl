tracelang 1
lock alice "Account#1"
lock bob "Account#2"

thread main {
  start first @ Bank.java:18
  start second @ Bank.java:21
  join first @ Bank.java:23
  join second @ Bank.java:24
}

thread first "teller-1" {
  acquire alice @ Bank.java:4 site 1
  acquire bob @ Bank.java:5 site 2
  release bob
  release alice
}

thread second "teller-2" {
  acquire bob @ Bank.java:4 site 1
  acquire alice @ Bank.java:5 site 3
  release alice
  release bob
}

recording {
  title "Bank"
  threads 3
  locks 2
}

site 1 {
  at "Bank" "transfer" Bank.java:4
}
site 2 {
  at "Bank" "transfer" Bank.java:5
  at "Bank" "lambda$main$0" Bank.java:15
  at "java.lang.Thread" "run" Thread.java:840
}
site 3 {
  at "Bank" "transfer" Bank.java:5
  at "Bank" "lambda$main$1" Bank.java:16
  at "java.lang.Thread" "run" Thread.java:840
}
