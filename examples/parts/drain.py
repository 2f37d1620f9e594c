"""An operator: save a module by moving demands off a link that hardly uses its last one."""

import numpy as np

import robnd


def drain_link(instance, plan, rng):
    arrays, routing = instance.arrays, [list(paths) for paths in plan.routing]
    paths, volume = routing[-1], 1.1 * arrays.volume[-1]  # the last period, with room for the bands
    room = plan.capacity[-1] - plan.needed[-1]
    on_last_module = arrays.module_capacity[:, 0] - room
    link = min(rng.choice(len(room), 5), key=lambda link: abs(on_last_module[link]))
    to_move = on_last_module[link]
    for demand in rng.permutation([d for d, path in enumerate(paths) if link in path]):
        for path in arrays.candidates[demand]:
            joined = [other for other in path if other not in paths[demand]]
            if link not in path and np.all(room[joined] >= volume[demand]):
                room[joined] -= volume[demand]
                paths[demand], to_move = path, to_move - arrays.volume[-1, demand]
                break
        if to_move <= 0:
            return robnd.evaluate(instance, routing, backups=plan.backups)
    return None
