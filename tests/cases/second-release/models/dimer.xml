<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">
  <model id="dimer" name="Dimérisation">
    <listOfCompartments><compartment id="cell" size="2" constant="true"/></listOfCompartments>
    <listOfSpecies>
      <species id="A" compartment="cell" initialAmount="10" hasOnlySubstanceUnits="true"/>
      <species id="B" compartment="cell" initialConcentration="3" hasOnlySubstanceUnits="false"/>
      <species id="Fuel" compartment="cell" initialAmount="5" hasOnlySubstanceUnits="true" boundaryCondition="true"/>
    </listOfSpecies>
    <listOfParameters><parameter id="k" value="3" constant="true"/></listOfParameters>
    <listOfReactions>
      <reaction id="join" reversible="false">
        <listOfReactants><speciesReference species="A" stoichiometry="2"/></listOfReactants>
        <listOfProducts><speciesReference species="B" stoichiometry="1"/></listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>k</ci><ci>A</ci><apply><minus/><ci>A</ci><cn>1</cn></apply><cn>0.5</cn></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="burn" reversible="false">
        <listOfReactants><speciesReference species="B"/><speciesReference species="Fuel"/></listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>k</ci><ci>Fuel</ci><ci>B</ci></apply>
          </math>
          <listOfLocalParameters><localParameter id="k" value="8"/></listOfLocalParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
