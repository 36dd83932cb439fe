/* Writes a partial image on a board that has no unfinished-install mark. On any other, these add nothing. */
#ifndef HN70AP_PARTIAL_H
#define HN70AP_PARTIAL_H

#include "state/journal.h"
#include "update/update.h"

/* For a write that is no trial: saves a rollback copy that holds the vectors. False if that fails. */
bool partial_prepare(struct journal *journal, const struct update *update);

/* As flash_copy_apply, once there is such a copy. A write that fails is undone. */
enum reason partial_apply(struct journal *journal, struct flash_copy *payload);

/* If such a write has not ended, puts the firmware back as it was before it. False if that is still to do. */
bool partial_undo(struct journal *journal);

#endif
