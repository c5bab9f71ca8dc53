"""Train the soft actor-critic baseline with Stable-Baselines3."""

from pathlib import Path

import numpy as np
import torch
from stable_baselines3 import SAC

from ..common.files import refuse_existing
from ..common.folders import locked
from ..common.progress import progress_bar
from ..common.settings import within
from ..common.weights import CARD, save_weights
from ..plant.parameters import Plant
from ..plant.presets import load_plant, plant_label
from ..simulation.probe import probe
from .environment import PlantEnv
from .policy import POLICY, SAC_STEPS_RANGE, mean_action

_LEARNING_RATE = 5e-4
_ROUND_STEPS = 5000
_ROOMY_TANK_M3 = 100_000
_VALIDATION_SEEDS = range(9000, 9004)


def policy_weights(agent: SAC, environment: PlantEnv) -> dict[str, np.ndarray]:
    """What is kept of a trained agent."""
    actor = {name: tensor.numpy().copy() for name, tensor in agent.actor.state_dict().items()}
    return {**actor, "typical_temperatures": environment.translator.typical}


def _mean_reward(weights: dict[str, np.ndarray], environment: PlantEnv) -> float:
    rewards = []
    for seed in _VALIDATION_SEEDS:
        observation = environment.reset(seed=seed)[0]
        ended = False
        while not ended:
            observation, reward, _, ended, _ = environment.step(mean_action(weights, observation))
            rewards.append(reward)
    return float(np.mean(rewards))


def train_sac(
    plant: str | Path | Plant,
    out: str | Path,
    *,
    steps: int = 100_000,
    seed: int = 0,
    overwrite: bool = False,
    progress: bool = True,
) -> None:
    """Train the soft actor-critic baseline, and save the policy that did best on four validation episodes.

    Args:
        plant: A preset's name, a plant file or a `Plant`.
        out: A folder for the policy.
        steps: Steps of 40 s on the plant.
        seed: Of the agent and the loads.
        overwrite: Whether to replace a policy in `out`.
        progress: Whether to show a progress bar.

    Example:
        >>> pcc.train_sac("paper", "policy", steps=10, progress=False)
    """
    within("steps", steps, *SAC_STEPS_RANGE)
    with locked(Path(out)):
        refuse_existing(Path(out) / CARD, overwrite)
        save_weights(Path(out), POLICY, *_trained(load_plant(plant), plant_label(plant), steps, seed, progress))


def _trained(plant: Plant, name: str, steps: int, seed: int, progress: bool) -> tuple[dict[str, np.ndarray], dict]:
    """The best weights, and their card."""
    torch.set_num_threads(1)
    # A policy does not see the tank, and serves any; so none may fill in its episodes.
    roomy = plant.updated({"tank.volume_m3": _ROOMY_TANK_M3}) if plant.host.can_stop else plant
    environment = PlantEnv(roomy)
    validation = PlantEnv(roomy, steps=min(400, steps))
    options = {"net_arch": [128, 128], "optimizer_kwargs": {"fused": True}}
    agent = SAC(
        "MlpPolicy", environment, _LEARNING_RATE, buffer_size=steps, policy_kwargs=options, seed=seed, device="cpu"
    )
    curve: list[float] = []
    with progress_bar("Training SAC", steps, progress) as advance:
        while (round_steps := min(_ROUND_STEPS, steps - agent.num_timesteps)) > 0:
            agent.learn(round_steps, reset_num_timesteps=False)
            weights = policy_weights(agent, environment)
            curve.append(_mean_reward(weights, validation))
            if curve[-1] >= max(curve):
                best = weights
            advance(round_steps)
    card = {
        "command": f"pcc train-sac --plant {name} --steps {steps} --seed {seed} --out FOLDER",
        "design": plant.design(),
        "probe": probe(plant),
        "objective": plant.model_dump(mode="json", include={"limits", "economics"}),
        "steps": agent.num_timesteps,
        "seed": seed,
        "validation_reward": curve,
    }
    return best, card
