/* Every life of a board through one update. Each boot runs the bootloader's own decisions, over the chips of chips.c.
 * life.c checks the two properties of docs/bootloader.md.
 *
 * A boot has a number of chances for a fault: a cut, a dip, a misreading or a failed write. Every set of them is tried,
 * and the boots go on for ever, so a life holds any number of each. */
c_decl {
\#include "life.h"
}
c_track "&life" "sizeof(life)"

byte chance, chances;
bool in_recovery, runs, may_hang, on_trial, may_decay;

inline boot_with_any_faults() {
    c_code { now.chances = life_try_boot(); };
    do
    :: chance < chances -> chance++
    :: chance < chances -> c_code { now.chances = life_try_boot_with_fault(now.chance); }; chance++
    :: else -> break
    od;
    c_code { life_accept_boot(); };
    chance = 0;
    chances = 0
}

inline between_boots() {
    c_code {
        now.in_recovery = life_is_in_recovery();
        now.runs = life_runs();
        now.may_hang = life_runs_unconfirmed() && life.board.is_watched;
        now.on_trial = life_runs_on_trial();
        now.may_decay = life_may_decay();
    };
    if
    :: c_code { life_cut_power(); }
    :: in_recovery -> c_code { life_wait_in_recovery(PART_OF_A_PAUSE); }
    :: in_recovery -> c_code { life_wait_in_recovery(WHOLE_PAUSE); }
    :: runs -> c_code { life_reboot(); }
    :: may_hang -> c_code { life_hang(); }
    :: on_trial -> c_code { life_confirm(); }
    :: on_trial -> c_code { life_ask_for_rollback(); }
    fi;

    /* Damage that lasts. */
    if
    :: skip
    :: c_expr { life.board.payload_is_whole } -> c_code { life.board.payload_is_whole = false; }
    :: c_expr { life.board.copy_is_whole } -> c_code { life.board.copy_is_whole = false; }
    :: may_decay -> c_code { life.board.has_decayed = true; }
    fi;
    in_recovery = false;
    runs = false;
    may_hang = false;
    on_trial = false;
    may_decay = false
}

active proctype board() {
    atomic {
        if
        :: c_code { life_begin(WHOLE_IMAGE); }
        :: c_code { life_begin(VERIFY_BOOT_IMAGE); }
        :: c_code { life_begin(WHOLE_TRIAL); }
        :: c_code { life_begin(PARTIAL_TRIAL); }
        :: c_code { life_begin(BORROWING_IMAGE); }
        :: c_code { life_begin(BORROWING_TRIAL); }
        fi
    };
    do
    :: atomic { c_code { life_end_faults(); }; assert(c_expr { !life.has_failed }); boot_with_any_faults() };
       atomic { assert(c_expr { !life.has_failed }); between_boots() }
    od
}
