/* SPDX-License-Identifier: GPL-2.0 */
/* Telling the administrator why something was refused. */
#ifndef HS_BASE_REFUSAL_H
#define HS_BASE_REFUSAL_H

#include <linux/device-mapper.h>

#define DM_MSG_PREFIX "hotset"

/* Logs the reason and evaluates to @error. ti->error could not name the word at fault. */
#define hs_refuse(error, format, ...)         \
	({                                    \
		DMERR(format, ##__VA_ARGS__); \
		(error);                      \
	})

#endif
