<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>lock-busy</id>
    <description>The most that can be busy</description>
    <formula><place-bound><place>busy</place></place-bound></formula>
  </property>
  <property>
    <id>lock-held</id>
    <formula><place-bound><place>busy</place><place>keys</place></place-bound></formula>
  </property>
  <property>
    <id>lock-someone-idles</id>
    <formula><all-paths><globally>
      <integer-le><integer-constant>1</integer-constant><tokens-count><place>idle</place></tokens-count></integer-le>
    </globally></all-paths></formula>
  </property>
  <property>
    <id>lock-stuck-with-keys</id>
    <formula><exists-path><finally><conjunction>
      <negation><is-fireable><transition>enter</transition></is-fireable></negation>
      <negation><integer-le><tokens-count><place>keys</place></tokens-count><integer-constant>0</integer-constant></integer-le></negation>
    </conjunction></finally></exists-path></formula>
  </property>
  <property>
    <id>lock-deadlock</id>
    <formula><exists-path><finally><deadlock/></finally></exists-path></formula>
  </property>
</property-set>
