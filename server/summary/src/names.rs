//! The last clue to what a function or a variable is for: the words in its name.

/// In lower case: `HAL_GetTick` has `hal`, `get` and `tick`.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut last) = (vec![String::new()], '_');
    for letter in name.chars() {
        if !letter.is_alphabetic() || letter.is_uppercase() && last.is_lowercase() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| letter.is_alphabetic()) {
            word.push(letter.to_ascii_lowercase());
        }
        last = letter;
    }
    words
}

pub(crate) fn has_word(name: &str, clues: &str) -> bool {
    words(name).iter().any(|word| clues.split(' ').any(|clue| clue == word))
}

pub(crate) fn tells_time(name: &str) -> bool {
    let clues = "time mstime ustime uptime ktime gettime gettimeofday tick ticks systick millis micros \
        milliseconds microseconds seconds msec usec jiffies now clock cycles cyccnt monotonic";
    has_word(name, clues) || has_word(name, "timer") && has_word(name, "get read value count")
}

/// Whether a variable may count down to a timeout, or say that one is over.
pub(crate) fn may_limit_time(name: &str) -> bool {
    tells_time(name) || has_word(name, "timer timeout timed expired delay ms cnt")
}

pub(crate) fn yields_items(name: &str) -> bool {
    has_word(
        name,
        "next prev iterate pop dequeue readdir getopt strtok strsep getpwent getgrent getmntent",
    )
}

pub(crate) fn reads_data(name: &str) -> bool {
    has_word(name, "read recv receive")
}

/// What Linux, U-Boot, Zephyr and vendors call the read of a register: `readl`, `ioread32`, `in_be32`.
pub(crate) fn reads_a_register(name: &str) -> bool {
    let plain = name.trim_start_matches("__raw_").trim_end_matches("_relaxed");
    let sized = plain.trim_end_matches(|it: char| it.is_ascii_digit());
    ["readb", "readw", "readl", "readq", "inb", "inw", "inl"].contains(&plain)
        || sized != plain
            && ["ioread", "in_", "in_le", "in_be", "sys_read", "mmio_read_", "Xil_In"]
                .contains(&sized)
}

pub(crate) fn swaps_atomically(name: &str) -> bool {
    let parts = ["compare_exchange", "compareexchange", "compare_and_swap", "cmpxchg", "strex"];
    parts.iter().any(|part| name.to_lowercase().contains(part)) || has_word(name, "cas")
}

/// Whether a call only lets time pass, or keeps a watchdog quiet.
pub(crate) fn only_waits(name: &str) -> bool {
    has_word(
        name,
        "nop wfi wfe dsb dmb isb relax pause yield delay udelay mdelay sleep usleep nanosleep barrier",
    )
}

pub(crate) fn is_in_capitals(name: &str) -> bool {
    name.contains(char::is_uppercase) && !name.contains(char::is_lowercase)
}

/// Of a function that does not return, whether it is for what should not happen.
pub(crate) fn reports_a_failure(name: &str) -> bool {
    let clues = "assert assertion panic fatal abort die bug oom fail failed failure error err";
    has_word(name, clues)
}
