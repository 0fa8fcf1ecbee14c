"""The environment of many networks."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from emulator import Emulation, InputError
from emulator.traffic.block import BLOCK_SIZE
from tests.support.learning import BUSY, OWN, any_valid, make, make_many


def test_the_first_valid_action_is_ksp_ff_through_automatic_resets_and_new_blocks():
    warmup = BLOCK_SIZE - 150
    envs, steps = make_many(3, episode=100, warmup=warmup, autoreset_mode="SameStep"), []
    assert not isinstance(envs, SyncVectorEnv)
    envs.reset(seed=4)
    for _ in range(300):
        actions = envs.action_masks().argmax(axis=1)
        steps.append((actions, envs.step(actions)[1]))
    for index, (actions, rewards) in enumerate(np.transpose(steps)):
        env = make(warmup=warmup)
        env.reset(seed=4 + index)
        scenario = BUSY.replace(algorithm="ksp-ff", engine="fast", warmup=warmup, requests=300)
        records = [it for it in Emulation(scenario, seed=4 + index) if not it.warmup]
        for record, action, reward in zip(records, actions.astype(int), rewards, strict=True):
            expected = 15
            if record.path:
                expected = 3 * env.paths.index(tuple(record.path)) + record.wavelength
            assert (action, reward) == (expected, bool(record.path) * record.slots / 4)
            env.step(action)


@pytest.mark.parametrize("own", [{}, OWN], ids=["usual", "own"])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_it_behaves_as_gymnasium_s_own_vector_of_single_environments(mode, own):
    native = make_many(3, episode=20, autoreset_mode=mode, **own)
    plain = SyncVectorEnv([lambda: make(episode=20, **own)] * 3, autoreset_mode=mode)
    assert native.observation_space == plain.observation_space
    assert native.action_space == plain.action_space
    dice, ends = np.random.default_rng(1), 0

    def both(method, *arguments, seed=None, mask=None):
        answers = []
        for envs in (native, plain):
            options = None if mask is None else {"reset_mask": mask}
            keywords = {"seed": seed, "options": options} if method == "reset" else {}
            answers.append(getattr(envs, method)(*arguments, **keywords))
        assert answers[0][0] in native.observation_space
        assert data_equivalence(answers[0][:-1], answers[1][:-1], exact=True)
        assert np.array_equal(native.action_masks(), plain.call("action_masks"))
        infos = [answer[-1] for answer in answers]
        assert data_equivalence(*(list(info.pop("final_obs", ())) for info in infos), exact=True)
        for info in infos:  # too short an episode has none, which is NaN in ours
            info.get("final_info", info).pop("utilization", None)
        np.testing.assert_equal(*infos)
        return answers[0]

    both("reset", seed=9)
    for step in range(100):
        masks = native.action_masks() | (step % 7 == 0)  # with a masked action now and then
        truncated = both("step", any_valid(masks, dice))[3]
        ends += truncated.all()
        if truncated.any() and mode is AutoresetMode.DISABLED:
            both("reset", mask=truncated)
        if step == 50:
            both("reset", seed=[None, 2, None])
    assert ends == 4


def test_gymnasium_s_episode_statistics_count_what_was_carried():
    envs = gymnasium.wrappers.vector.RecordEpisodeStatistics(make_many(2, episode=30))
    envs.reset(seed=1)
    for _ in range(61):
        *_, info = envs.step(envs.unwrapped.action_masks().argmax(axis=1))
    assert info["episode"]["l"].tolist() == [30, 30]
    assert info["episode"]["r"] == pytest.approx(info["accepted"] * info["mean_accepted_slots"] / 4)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda envs: envs.step([0, 16]), "from 0 to 15, not 16"),
        (lambda envs: envs.step([0, -1]), "from 0 to 15, not -1"),
        (lambda envs: envs.step([0]), "should be 2 whole numbers"),
        (lambda envs: envs.step([0.0, 1.0]), "should be 2 whole numbers"),
        (lambda envs: envs.reset(seed=[1]), "a list of 2"),
        (lambda envs: envs.reset(seed=[1, -1]), "seed: should be greater"),
        (lambda envs: envs.reset(options={"reset_mask": [True, False]}), "reset them all"),
        (lambda envs: envs.reset(options={"load": 1}), "reset takes none"),
    ],
)
def test_a_mistake_is_told_in_words_and_moves_no_network(mistake, message):
    envs, untouched = make_many(2), make_many(2)
    envs.reset(seed=1)
    untouched.reset(seed=1)
    with pytest.raises(InputError, match=message):
        mistake(envs)
    assert data_equivalence(envs.step([0, 0]), untouched.step([0, 0]), exact=True)
