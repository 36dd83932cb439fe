/* The rollback copy: the sectors that an update changes, kept at the top of the update partition. */
#ifndef HN70AP_BACKUP_H
#define HN70AP_BACKUP_H

#include "state/journal.h"
#include "update/update.h"

/* Copies the sectors that the update changes, reads them back, and fills in the saved sectors and the seal. If the
 * manager has made a copy that holds them, that one is checked and taken, with any more sectors that it has. */
bool backup_save(struct journal *journal, const struct update *update);

/* As flash_copy_apply, or REASON_COPY_DAMAGED, which has touched nothing. */
enum reason backup_restore(struct journal *journal);

/* The first step of that. True if the copy matches its seal. */
bool backup_survey(struct flash_copy *copy, const struct record *now);

/* Whether internal flash holds the very bytes of the copy. It does not need the SPI flash to tell. */
bool backup_is_in_place(const struct record *now);

/* The steps of backup_save, for the installer, which writes a copy of its own making. */
void backup_prepare(struct flash_copy *copy, uint32_t sectors);
void backup_erase(const struct flash_copy *copy, uint32_t staged_end);

/* Vouches for the bytes that have `copy.sha256`. False if the board has keys but no secret. */
bool backup_seal(const struct flash_copy *copy, uint8_t seal[SEAL_SIZE]);

#endif
