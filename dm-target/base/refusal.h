/* SPDX-License-Identifier: GPL-2.0 */
/* Telling the administrator why something was refused. */
#ifndef HS_BASE_REFUSAL_H
#define HS_BASE_REFUSAL_H

#include <linux/device-mapper.h>

#define DM_MSG_PREFIX "hotset"

/* Logs why, and evaluates to @error. ti->error outlives the target, so it cannot hold such text. */
#define hs_refuse(error, format, ...)         \
	({                                    \
		DMERR(format, ##__VA_ARGS__); \
		(error);                      \
	})

#endif
