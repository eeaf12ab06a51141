// SPDX-License-Identifier: MIT OR GPL-2.0
// A DVB adapter with the habits of those in real boxes, built around the plain
// loopback adapter of tsloop.c. It has two demuxes, each fed from its own dvr
// device, and refuses a filter for the whole multiplex. As on a USB tuner, no
// feed starts unless its front end is open for tuning. Its parameters:
//
//   feeds    lists the feeds that run, other than the decoder's, as DEMUX:PID
//   refused  counts the requests for the whole multiplex
//   added    counts the feeds started by DMX_ADD_PID, whose failure oopses older kernels
//   slots    how many feeds the first demux has, up to 32
//   unplug   a write removes the devices, and returns once all have been closed
#include <linux/module.h>

// Keep tsloop.c's start function for us to call.
#pragma push_macro("module_init")
#undef module_init
#define module_init(function)
#include "tsloop.c"
#pragma pop_macro("module_init")

#define EVERY_PID 0x2000

static struct dvb_demux second_demux;
static struct dmxdev second_nodes;
static struct dmx_frontend second_memory = { .source = DMX_MEMORY_FE };
static struct dvb_demux *const demuxes[] = { &demux, &second_demux };

static const struct file_operations frontend_operations = { .open = dvb_generic_open, .release = dvb_generic_release };
static const struct dvb_device frontend_template = { .users = 8, .readers = 7, .writers = 1, .fops = &frontend_operations };
static struct dvb_device *frontend;

static bool unplugged;
static int refused;
module_param(refused, int, 0400);
static int added;
module_param(added, int, 0400);
module_param_named(slots, demux.feednum, int, 0600);

static int start_feed(struct dvb_demux_feed *f)
{
	bool tuned = frontend->writers == 0; // it counts the places that are free
	struct dmxdev_filter *descriptor = f->type == DMX_TYPE_TS ? f->feed.ts.priv : NULL;

	if (descriptor && descriptor->state == DMXDEV_STATE_GO)
		added++;
	if (f->pid == EVERY_PID)
		refused++;
	return tuned && f->pid != EVERY_PID ? 0 : -EINVAL;
}

static int list_feeds(char *page, const struct kernel_param *kp)
{
	struct dvb_demux_feed *f;
	int i, length = 0;

	for (i = 0; i < ARRAY_SIZE(demuxes) && !unplugged; i++) {
		spin_lock_irq(&demuxes[i]->lock);
		list_for_each_entry(f, &demuxes[i]->feed_list, list_head)
			if (f->state == DMX_STATE_GO && !(f->ts_type & TS_DECODER))
				length += sysfs_emit_at(page, length, "%d:%d\n", i, f->pid);
		spin_unlock_irq(&demuxes[i]->lock);
	}
	return length;
}
module_param_call(feeds, NULL, list_feeds, NULL, 0400);

static int unplug(const char *value, const struct kernel_param *kp)
{
	if (unplugged)
		return 0;
	unplugged = true;
	dvb_dmxdev_release(&nodes);
	dvb_dmxdev_release(&second_nodes);
	dvb_unregister_device(frontend);
	dvb_dmx_release(&demux);
	dvb_dmx_release(&second_demux);
	return dvb_unregister_adapter(&adapter);
}
module_param_call(unplug, unplug, NULL, NULL, 0200);

static int __init plug_in(void)
{
	struct dmx_demux *dmx = &second_demux.dmx;
	int err = start();

	if (!err)
		err = dvb_register_device(&adapter, &frontend, &frontend_template, NULL, DVB_DEVICE_FRONTEND, 0);
	if (err)
		return err;
	demux.start_feed = second_demux.start_feed = start_feed;
	second_demux.stop_feed = demux.stop_feed;
	second_demux.filternum = second_demux.feednum = second_nodes.filternum = demux.feednum;
	dmx->capabilities = demux.dmx.capabilities;
	second_nodes.demux = dmx;
	err = dvb_dmx_init(&second_demux);
	if (!err)
		err = dmx->add_frontend(dmx, &second_memory);
	if (!err)
		err = dmx->connect_frontend(dmx, &second_memory);
	return err ? err : dvb_dmxdev_init(&second_nodes, &adapter);
}
module_init(plug_in);

static void __exit remove_module(void)
{
	unplug(NULL, NULL);
}
module_exit(remove_module);
