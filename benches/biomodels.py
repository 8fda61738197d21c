"""How many SBML models in a folder are read, and whether their drift is that of their laws."""

import math
import random
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import libsbml
from timing import SWSTS, heading, require, row

AVOGADRO = 6.02214076e23
POINTS = 12
TOLERANCE = 1e-9
CAUSES = ("web page", "event", "not mass action", "rule", "no kinetic law", "stoichiometry")


@dataclass
class Step:
    pre: Counter[str]
    post: Counter[str]
    rate: float


@dataclass
class Network:
    states: list[str]
    steps: list[Step]
    start: Counter[str]


def counts(text: str) -> Counter[str]:
    terms = re.findall(r"(?:(\d+) )?([A-Za-z_]\w*)", text)
    return Counter({name: int(count or 1) for count, name in terms})


def network(ron: str) -> Network:
    def field(name: str) -> list[str]:
        found = re.search(rf'^    {name}: (\[.*?\]|".*?"),$', ron, re.MULTILINE | re.DOTALL)
        return re.findall(r'"(.*?)"', found[1]) if found else []

    def step(rule: str) -> Step:
        reaction, _, rate = rule.partition(" @ ")
        above, _, below = (rate or "1").partition("/")
        pre, post = reaction.split("->")
        return Step(counts(pre), counts(post), float(Fraction(above) / Fraction(below or 1)))

    states = list(counts(" , ".join(field("states"))))
    return Network(states, list(map(step, field("rules"))), counts("".join(field("initial"))))


class Reference:
    """A model as libSBML evaluates it."""

    def __init__(self, path: Path) -> None:
        self.document = libsbml.readSBMLFromFile(str(path))
        self.model = self.document.getModel()
        for compartment in self.model.getListOfCompartments():
            if not compartment.isSetSize():
                compartment.setSize(1)
        self.freeze_initial_assignments()
        self.laws = [self.law(reaction) for reaction in self.model.getListOfReactions()]

    def expanded(self, formula: Any) -> Any:  # noqa: ANN401
        formula = formula.deepCopy()
        libsbml.SBMLTransforms.replaceFD(formula, self.model.getListOfFunctionDefinitions())
        return formula

    def law(self, reaction: libsbml.Reaction) -> libsbml.ASTNode:
        formula = reaction.getKineticLaw().getMath().deepCopy()
        for index in range(reaction.getKineticLaw().getNumParameters()):
            local = reaction.getKineticLaw().getParameter(index)
            value = libsbml.parseL3Formula(repr(local.getValue()))
            if formula.isName() and formula.getName() == local.getId():
                return value
            formula.replaceArgument(local.getId(), value)
        return self.expanded(formula)

    def value(self, formula: libsbml.ASTNode) -> float:
        return float(libsbml.SBMLTransforms.evaluateASTNode(formula, self.model))

    def refresh(self) -> None:
        libsbml.SBMLTransforms.clearComponentValues(self.model)
        libsbml.SBMLTransforms.mapComponentValues(self.model)

    def size(self, species: libsbml.Species) -> float:
        name = libsbml.ASTNode(libsbml.AST_NAME)
        name.setName(species.getCompartment())
        return self.value(name)

    def freeze_initial_assignments(self) -> None:
        """They hold at the start only, and must not follow the amounts that are set later."""
        assignments = list(self.model.getListOfInitialAssignments())
        for holder in [*assignments, *self.model.getListOfRules()]:
            holder.setMath(self.expanded(holder.getMath()))
        self.refresh()
        values = {each.getSymbol(): self.value(each.getMath()) for each in assignments}
        for name, value in values.items():
            self.model.removeInitialAssignment(name)
            element = self.model.getElementBySId(name)
            if isinstance(element, libsbml.Species):
                if element.getHasOnlySubstanceUnits():
                    element.setInitialAmount(value)
                else:
                    element.setInitialConcentration(value)
            elif isinstance(element, libsbml.Compartment):
                element.setSize(value)
            elif isinstance(element, libsbml.SpeciesReference):
                element.setStoichiometry(value)
            else:
                self.model.getParameter(name).setValue(value)
        self.refresh()

    def amounts(self) -> dict[str, float]:
        return {
            species.getId(): species.getInitialAmount()
            if species.isSetInitialAmount()
            else species.getInitialConcentration() * self.size(species)
            for species in self.model.getListOfSpecies()
            if self.model.getRule(species.getId()) is None
        }

    def set_amounts(self, amounts: dict[str, float]) -> None:
        sizes = {name: self.size(self.model.getSpecies(name)) for name in amounts}
        for name, amount in amounts.items():
            species = self.model.getSpecies(name)
            if species.getHasOnlySubstanceUnits():
                species.setInitialAmount(amount)
            else:
                species.setInitialConcentration(amount / sizes[name])
        self.refresh()

    def is_fixed(self, name: str) -> bool:
        species = self.model.getSpecies(name)
        return bool(species.getBoundaryCondition() or species.getConstant())

    def molecules_per_unit(self, name: str, converts_moles: bool) -> float:
        species = self.model.getSpecies(name)
        unit = species.getSubstanceUnits() or self.model.getSubstanceUnits() or "substance"
        definition = self.model.getUnitDefinition(unit)
        if definition is None:
            is_mole = unit == "mole" or (unit == "substance" and self.model.getLevel() == 2)
            return AVOGADRO if is_mole and converts_moles else 1
        factor = 1.0
        for part in definition.getListOfUnits():
            if not (part.isItem() or part.isDimensionless() or (part.isMole() and converts_moles)):
                return 1
            multiple = part.getMultiplier() * 10.0 ** part.getScale()
            factor *= (multiple * (AVOGADRO if part.isMole() else 1)) ** part.getExponent()
        return factor

    def drift(self) -> dict[str, float]:
        terms: dict[str, list[float]] = {}
        for reaction, law in zip(self.model.getListOfReactions(), self.laws, strict=True):
            rate = self.value(law)
            for sign, side in (
                (-1, reaction.getListOfReactants()),
                (1, reaction.getListOfProducts()),
            ):
                for reference in side:
                    times = reference.getStoichiometry()
                    if reference.isSetStoichiometryMath():
                        times = self.value(
                            self.expanded(reference.getStoichiometryMath().getMath())
                        )
                    if not self.is_fixed(reference.getSpecies()):
                        terms.setdefault(reference.getSpecies(), []).append(sign * times * rate)
        return {name: math.fsum(values) for name, values in terms.items()}


def drift_bounds(ours: Network, point: dict[str, int]) -> dict[str, tuple[float, float]]:
    """Each propensity lies between its falling factorials and its powers."""
    bounds = dict.fromkeys(ours.states, (0.0, 0.0))
    for step in ours.steps:
        falling = math.prod(math.perm(point[name], n) for name, n in step.pre.items())
        powers = math.prod(point[name] ** n for name, n in step.pre.items())
        ends = step.rate * falling * (1 - TOLERANCE), step.rate * powers * (1 + TOLERANCE)
        for name in step.pre | step.post:
            low, high = sorted((step.post[name] - step.pre[name]) * end for end in ends)
            bounds[name] = bounds[name][0] + low, bounds[name][1] + high
    return bounds


def disagreement(ours: Network, reference: Reference, scales: dict[str, float]) -> str | None:
    amounts = reference.amounts()
    for name in ours.states:
        molecules = amounts[name] * scales[name]
        if not abs(ours.start[name] - molecules) <= 0.5 + TOLERANCE * molecules:
            return f"{name} starts at {ours.start[name]}, and not {molecules}"
    reacting = [name for name in ours.states if not reference.is_fixed(name)]
    draw = random.Random(0)
    for index in range(POINTS):
        # Absent species and small counts bring out terms that others would drown.
        point = {name: ours.start[name] for name in ours.states}
        for name in reacting:
            is_absent = index % 2 == 1 and draw.random() < 0.5
            point[name] = 0 if is_absent else round(10 ** draw.uniform(0, 1 + index))
        reference.set_amounts({name: point[name] / scales[name] for name in reacting})
        bounds = drift_bounds(ours, point)
        expected = reference.drift()
        for name in bounds.keys() | expected.keys():
            low, high = bounds.get(name, (0.0, 0.0))
            drift = expected.get(name, 0.0) * scales.get(name, 1)
            if not low <= drift <= high:
                return f"the drift of {name} is {drift}, and not within {low} and {high}"
    return None


def export(path: Path, *options: str) -> subprocess.CompletedProcess[str]:
    command = [SWSTS, "export", str(path), "--to", "ron", *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def outcome(path: Path) -> str:
    result, scale = export(path), None
    if result.returncode != 0 and "--scale" in result.stderr:
        reference = Reference(path)
        amounts = reference.amounts()
        largest = max(amounts[name] for name in amounts if not reference.is_fixed(name))
        scale = f"1e{6 - math.floor(math.log10(largest)) if largest > 0 else 0}"
        result = export(path, "--scale", scale)
    if result.returncode != 0:
        require(result.returncode == 2, f"{path} ends with status {result.returncode}")
        message = result.stderr.replace(str(path), "").splitlines()[0]
        return "refused: " + next((cause for cause in CAUSES if cause in message), "other")
    ours, reference = network(result.stdout), Reference(path)
    if not reference.laws:
        return "no reactions: read, but not counted"
    notes = result.stdout + result.stderr
    scales = dict.fromkeys(ours.states, float(scale or 1))
    if "converted to molecules" in notes:
        scales = {
            name: reference.molecules_per_unit(name, "Avogadro's" in notes) for name in scales
        }
    if complaint := disagreement(ours, reference, scales):
        print(f"{path}: {complaint}", file=sys.stderr)
        return "disagrees"
    return "agrees, with --scale" if scale else "agrees"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit("give a folder of SBML files; docs/sbml.md says which")
    outcomes = Counter(map(outcome, sorted(Path(sys.argv[1]).rglob("*.xml"))))
    heading("outcome", "files")
    for label, files in sorted(outcomes.items()):
        row(label, files)
    require(not outcomes["disagrees"], "some drift is not that of its laws")
