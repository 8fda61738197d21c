# Workers queue up, and one signal wakes them all.
vars
    idle queued awake signal
rules
    idle >= 1 -> idle' = idle - 1, queued' = queued + 1;
    signal >= 1 -> signal' = signal - 1, awake' = awake + queued, queued' = 0;
init
    idle >= 1, queued = 0, awake = 0, signal = 1
target
    awake >= 1, signal >= 1
invariants
    signal = 1
