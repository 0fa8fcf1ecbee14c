<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="West"><coordinates><x>0.5</x><y>0.0</y></coordinates></node>
   <node id="East"><coordinates><x>1.5</x><y>0.0</y></coordinates></node>
   <node id="Away"/>
  </nodes>
  <links>
   <link id="L1"><source>West</source><target>East</target></link>
   <link id="L2"><source>East</source><target>Away</target></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>West</source><target>Away</target><demandValue> 2.5 </demandValue></demand>
  <demand id="D2"><source>West</source><target>Away</target><demandValue>1.5</demandValue></demand>
  <demand id="D3"><source>Away</source><target>East</target><demandValue>3</demandValue></demand>
 </demands>
</network>
