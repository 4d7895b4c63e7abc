/* A thread is the process whose _pid is its number. Before it blocks it says why, for the judge. */
#define RUNNING 0
#define UNBORN 1
#define DONE 2
#define FOR_WORKER 3
#define FOR_LOCK 4
#define FOR_READ 5
#define FOR_THREAD 6
#define FOR_SIGNAL 7
#define ASSUMING 8
#define NOBODY 255
#define NO_SET -1

byte why[THREADS] = UNBORN;
short on[THREADS];
bool interruptible[THREADS];
short asleep[THREADS] = NO_SET;
byte rank[THREADS];
byte ticket[THREADS];
bool working[THREADS];

byte owner[LOCKS] = NOBODY;
int holds[LOCKS];
byte sleepers[SETS];
int reads[SHARED * THREADS];
int readers[LOCKS];
byte writers[SHARED];
int value[VALUES];
byte issued[POOLS], begun[POOLS], busy[POOLS];

/* Constant once the judge has set them up. */
bool daemon[THREADS];
byte starter[THREADS] = NOBODY;
short pool[THREADS] = -1;
bool barging[SHARED];

/* Read-write locks are numbered first; a lock's own wait set has the lock's number. */
#define IS_SHARED(l) ((l) < SHARED_COUNT)
#define READS(l, t) reads[(l) * THREADS + (t)]
#define FREE(l) (owner[l] == _pid || owner[l] == NOBODY && readers[l] == 0)
#define READABLE(l) (owner[l] == _pid || owner[l] == NOBODY)
#define MAY_PASS(l) (barging[l] || writers[l] == 0 || owner[l] == _pid || READS(l, _pid) > 0)

inline block(reason, object, condition) {
  why[_pid] = reason; on[_pid] = object; (condition); why[_pid] = RUNNING; on[_pid] = 0
}

inline take(l, times) {
  block(FOR_LOCK, l, FREE(l)); owner[l] = _pid; holds[l] = holds[l] + times
}
inline acquire(l) { atomic { take(l, 1) } }
inline writeacquire(l) { atomic { writers[l]++; take(l, 1); writers[l]-- } }
inline tryacquire(l) { atomic { block(ASSUMING, 0, FREE(l)); owner[l] = _pid; holds[l]++ } }
inline release(l) { d_step { holds[l]--; owner[l] = (holds[l] == 0 -> NOBODY : _pid) } }
inline readacquire(l) { atomic { block(FOR_READ, l, READABLE(l) && MAY_PASS(l)); READS(l, _pid)++; readers[l]++ } }
inline tryreadacquire(l) { atomic { block(ASSUMING, 0, READABLE(l)); READS(l, _pid)++; readers[l]++ } }
inline readrelease(l) { d_step { READS(l, _pid)--; readers[l]-- } }

/* Wakes the sleeper of the wait set whose rank is `chosen`; those behind it move up. */
inline wake(s) {
  d_step {
    for (i : 0 .. THREADS - 1) {
      if
      :: asleep[i] == s && rank[i] == chosen -> asleep[i] = NO_SET; rank[i] = 0; sleepers[s]--
      :: asleep[i] == s && rank[i] > chosen -> rank[i]--
      :: else
      fi
    }
    i = 0; chosen = 0
  }
}
inline wait(s, l, unless_notified) {
  d_step { saved = holds[l]; holds[l] = 0; owner[l] = NOBODY; asleep[_pid] = s; rank[_pid] = sleepers[s]; sleepers[s]++ };
  atomic {
    block(FOR_SIGNAL, 0, asleep[_pid] == NO_SET || (unless_notified));
    if :: asleep[_pid] == s -> chosen = rank[_pid]; wake(s) :: else fi;
    take(l, saved); saved = 0
  }
}
inline notify(s) { atomic { do :: chosen + 1 < sleepers[s] -> chosen++ :: break od; skip; wake(s) } }
inline notifyfirst(s) { wake(s) }
inline notifyall(s) {
  d_step {
    for (i : 0 .. THREADS - 1) { if :: asleep[i] == s -> asleep[i] = NO_SET; rank[i] = 0 :: else fi }
    i = 0; sleepers[s] = 0
  }
}

inline start(t) {
  d_step {
    why[t] = FOR_WORKER;
    if :: pool[t] >= 0 -> ticket[t] = issued[pool[t]]; issued[pool[t]]++ :: else fi
  }
}
inline begin() { atomic { why[_pid] == FOR_WORKER -> why[_pid] = RUNNING } }
inline begin_on(p, workers) {
  atomic {
    why[_pid] == FOR_WORKER && ticket[_pid] == begun[p] && busy[p] < workers;
    why[_pid] = RUNNING; working[_pid] = true; begun[p]++; busy[p]++
  }
}
inline finish() {
  d_step { why[_pid] = DONE; if :: working[_pid] -> working[_pid] = false; busy[pool[_pid]]-- :: else fi; skip }
}
inline join(t) { atomic { block(FOR_THREAD, t, why[t] == DONE) } }

inline down(reason, v, permits) { atomic { block(reason, 0, value[v] >= permits); value[v] = value[v] - permits } }
inline await(reason, condition) { atomic { block(reason, 0, condition) } }

/* Whether thread t cannot go on before thread u does. Anybody might send a signal. */
#define WANTS_LOCK(t) (why[t] == FOR_LOCK || why[t] == FOR_READ)
#define BEHIND(t, u) ( \
     WANTS_LOCK(t) && owner[on[t]] == u \
  || why[t] == FOR_LOCK && IS_SHARED(on[t]) && READS(on[t], u) > 0 \
  || why[t] == FOR_READ && !barging[on[t]] && why[u] == FOR_LOCK && on[u] == on[t] \
  || why[t] == FOR_THREAD && on[t] == u \
  || why[t] == UNBORN && starter[t] == u \
  || why[t] == FOR_WORKER && working[u] && pool[u] == pool[t] \
  || why[t] == FOR_SIGNAL)

/* A thread at an assumption is excused, and so is whoever is behind it. A lock cycle counts even among daemons. */
inline find_deadlock() {
  for (t : 0 .. THREADS - 1) {
    excused[t] = why[t] == ASSUMING || interruptible[t] && INTERRUPTED(t);
    cyclic[t] = WANTS_LOCK(t) && !excused[t]
  }
  for (pass : 1 .. THREADS) {
    for (t : 0 .. THREADS - 1) {
      held_back = false;
      for (u : 0 .. THREADS - 1) {
        excused[t] = excused[t] || excused[u] && BEHIND(t, u);
        held_back = held_back || cyclic[u] && BEHIND(t, u)
      }
      cyclic[t] = cyclic[t] && held_back
    }
  }
  for (t : 0 .. THREADS - 1) {
    deadlock = deadlock || cyclic[t] || !(daemon[t] || excused[t] || why[t] == UNBORN || why[t] == DONE)
  }
  skip
}
