/* SPDX-License-Identifier: GPL-2.0 */
/* The messages of docs/admin/reference.md. */
#ifndef HS_CONTROL_MESSAGE_H
#define HS_CONTROL_MESSAGE_H

struct dm_target;

int hs_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
	       unsigned int maxlen);

#endif
