/* What this build of the bootloader holds. Sector 0 has no room for everything at once. */
#ifndef HN70AP_BUILD_H
#define HN70AP_BUILD_H

/* mk/firmware.mk sets these two. */
#ifndef WITH_BOARD_TABLE
#define WITH_BOARD_TABLE 0
#endif
#ifndef WITH_ENCRYPTION
#define WITH_ENCRYPTION 0
#endif

#define IS_DEFAULT_BUILD (!WITH_BOARD_TABLE && !WITH_ENCRYPTION)
#define WITH_ORIGINAL_UPLOAD IS_DEFAULT_BUILD
#define WITH_REASON_TEXTS IS_DEFAULT_BUILD

/* A build with a table has no room for both ways, so there it is fixed too. */
#ifndef USES_OTP
#define USES_OTP board.uses_otp
#endif

/* Streams then run while the core computes. */
#define WITH_SPI_DMA (!WITH_BOARD_TABLE)

/* Otherwise `provision` supplies the sealing secret. */
#define MAKES_SECRET IS_DEFAULT_BUILD

/* `provision` gives no fleet key without a public key. */
#define MAY_LACK_KEYS (!WITH_ENCRYPTION)

/* As the boot block states it. */
#define BUILD_FLAGS (WITH_BOARD_TABLE | WITH_ENCRYPTION << 1)

#endif
