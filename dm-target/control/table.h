/* SPDX-License-Identifier: GPL-2.0 */
/* Making a volume from a table's line. */
#ifndef HS_CONTROL_TABLE_H
#define HS_CONTROL_TABLE_H

struct hs_volume;

/* Parses it, opens the devices and finds the pool. volume->ti is set, and the rest is zero. */
int hs_table_read(struct hs_volume *volume, unsigned int argc, char **argv);
/* Frees the volume, also if that has failed. */
void hs_table_free(struct hs_volume *volume);

#endif
